from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labeling", "0003_layer_comments"),
    ]

    operations = [
        migrations.AddField(
            model_name="viewing",
            name="on_measuring_lead",
            field=models.BooleanField(default=True),
        ),
    ]
